"""The physics of real plants: from a case file to a model, with its defaults and its replay."""
