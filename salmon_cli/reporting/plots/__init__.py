"""Every plot, in a folder by subject. Each function returns Figures for `drawing` to draw."""
