"""A grid's swing dynamics, through ANDES. It is under the GPL, and is only ever called."""
