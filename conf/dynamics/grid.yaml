# @package _global_
# A grid's swing dynamics, in MW and mHz. The keys after the third are those of load_grid.
dynamics:
  name: grid
  attack_mw: null  # rms, at each bus held; in place of scenario.attack_energy
  attack_share: null  # the same as a share of the bus's own load, such as 0.1
  alarm_mhz: null  # rms; in place of scenario.threshold
  dyr: null
  engine: null  # native or andes; null lets the file decide
  machines: null
  inertia: null
  damping: null
  reactance: null
  skip_unsupported: null
storage: free  # free or psd
