# @package _global_
# A contaminant in the EPANET network at network.path, in mg/L, moved as EPANET moves it.
dynamics:
  name: plug_flow
  injected: null  # rms, at each node held; in place of scenario.attack_energy
  alarm: null  # rms; in place of scenario.threshold
  decay: null  # per hour; null is 0.02
  days: null  # the window, from clean water; null is 7
  step: null  # the hours over which a dose is constant; null is 1
storage: free  # the only one
