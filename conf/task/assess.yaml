# The cost of a monitor set that you give.
name: assess
monitors: null
