"""The smoother-differentiator, which finds its own noise levels."""
