"""Any stable linear model, through its frequency response."""
