"""The plots of a case, each a Matplotlib figure with its caption."""
