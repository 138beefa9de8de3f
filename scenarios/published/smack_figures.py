"""Results printed in Bach, NASA Reference Publication 1252 (1991), in the lists' units."""

# Each list's source, and the mean and standard deviation over time of each variable's error. For
# a measured variable that error is the fit residual.
ERRORS: dict[str, tuple[str, dict[str, tuple[float, float]]]] = {
    "example_1": ("Table 4.2", {"WXY": (0.03, 0.12), "WHD": (-0.84, 1.45), "VWD": (-0.01, 0.03)}),
    "example_2": ("Table 4.2", {"PHI": (-0.05, 0.10), "THT": (0.03, 0.04), "PSI": (-0.75, 0.88)}),
    "example_3": ("Table 4.2", {"VT": (0.08, 0.44), "AV": (0.02, 0.11), "BV": (0.04, 0.16)}),
    "example_4": ("Table 4.2", {"VT": (0.02, 0.05), "AV": (0.01, 0.05), "BV": (-0.02, 0.06)}),
    "example_5": (
        "Table 4.2",
        {
            **{"PHI": (0.00, 0.07), "THT": (-0.04, 0.09), "PSI": (0.24, 0.29)},
            **{"VT": (-0.05, 0.16), "AV": (0.00, 0.07), "BV": (-0.22, 0.28)},
        },
    ),
    "flight_test": (
        "Figure C9",
        {
            "PHI": (-0.1118e-3, 0.4982e-1),
            "THT": (0.3307e-3, 0.4845e-1),
            "PSI": (-0.8621e-3, 0.4942e-1),
            "X": (0.1260e-3, 0.4016e-3),
            "Y": (-0.2051e-4, 0.3354e-3),
            "H": (-0.1540e-3, 0.8965e-1),
            "RNG": (-0.2051e-3, 0.4948e-2),
            "BRG": (0.8718e-3, 0.4913e-1),
            "ELV": (0.1558e-2, 0.5097e-1),
            "WXY": (0.7110e-1, 0.2348),
            "WHD": (0.5131e-1, 2.687),
            "VWD": (0.9985e-2, 0.3355e-1),
            "VT": (0.1254e-2, 0.3687e-1),
            "AV": (-0.5596e-3, 0.3336e-1),
            "BV": (-0.1288e-2, 0.2725e-1),
            "AX": (0.0, 0.7128e-2),
            "AY": (0.0, 0.7489e-2),
            "AZ": (0.0, 0.9844e-2),
        },
    ),
    "accident_1": (
        "Figure D3(a)",
        {
            "X": (-0.3736e-4, 0.1092e-3),
            "Y": (-0.2122e-4, 0.4867e-4),
            "H": (0.2749e-2, 0.1952),
            "RNG": (-0.2279e-3, 0.5026e-2),
            "BRG": (-0.1131e-4, 0.4740e-3),
            "RNA": (0.5844e-3, 0.4995e-2),
            "BRA": (0.5934e-4, 0.4028e-2),
            "ELA": (-0.1537e-3, 0.4759e-2),
            "PHI": (0.3442e-1, 0.4432),
            "THT": (-0.7822e-3, 0.1983e-1),
            "PSI": (-0.6208e-2, 0.6060e-1),
            "VT": (0.9709e-2, 0.6211e-1),
            "AV": (0.1251e-2, 0.2247e-1),
            "AX": (-0.8864e-4, 0.3371e-2),
            "AZ": (-0.5054e-4, 0.1294e-2),
        },
    ),
    "accident_2": (
        "Figure D3(b)",
        {
            "PHI": (-0.1833e-1, 0.2263),
            "THT": (0.1263e-2, 0.1888e-1),
            "PSI": (-0.2547e-3, 0.2949e-1),
            "X": (-0.4934e-5, 0.8413e-4),
            "Y": (-0.2701e-4, 0.7930e-4),
            "H": (0.1463e-3, 0.1915),
            "RNG": (-0.3046e-3, 0.5002e-2),
            "BRG": (0.2111e-5, 0.6532e-3),
            "VT": (0.4474e-3, 0.8654e-1),
            "AV": (-0.1903e-3, 0.1193e-1),
            "BV": (-0.7746e-3, 0.7100e-2),
            "AX": (0.1017e-3, 0.2771e-2),
            "AY": (0.2260e-3, 0.7848e-2),
            "AZ": (0.0, 0.9923e-2),
            "HDG": (-0.4722e-2, 0.3295e-1),
        },
    ),
}

# Figure C8: the Cramér-Rao sigmas of the flight-test problem.
SIGMAS = {
    **{"X2.initial": 0.1789, "Y2.initial": 0.1118, "H2.initial": 0.1851e-1},
    **{"WX.initial": 0.2110, "WY.initial": 0.2040, "WH.initial": 0.7920e-1},
    **{"X1.initial": 0.2849, "Y1.initial": 0.2345, "H1.initial": 0.5164e-1},
    **{"PHI.initial": 0.1561e-1, "THT.initial": 0.1443e-1, "PSI.initial": 0.1908e-1},
    **{"X.initial": 0.8360e-3, "Y.initial": 0.6059e-3, "H.initial": 0.1168},
    **{"AX.bias": 0.1111e-2, "AY.bias": 0.1118e-2, "AZ.bias": 0.1059e-2},
    **{"P.bias": 0.3238e-3, "Q.bias": 0.1332e-2, "R.bias": 0.2120e-2},
    **{"P.scale": 0.7339e-3, "Q.scale": 0.1526e-2, "R.scale": 0.9246e-3},
}
