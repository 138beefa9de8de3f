"""Two folders of results side by side: the regression gate."""
