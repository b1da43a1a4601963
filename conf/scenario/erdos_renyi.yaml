defaults:
  - paper
