# @package _global_
# A contaminant in the EPANET network at network.path, in mg/L, as mixed volumes under mean flows.
# A timed attack can exceed its bound: see plug_flow.
dynamics:
  name: water_quality
  injected: null  # rms, at each node held; in place of scenario.attack_energy
  alarm: null  # rms; in place of scenario.threshold
  decay: null  # per hour; null is 0.02
storage: psd  # psd, free or diagonal
