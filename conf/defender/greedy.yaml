# Forward selection.
name: greedy
swaps: false
