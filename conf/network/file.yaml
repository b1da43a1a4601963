# Your own network. The keys after path are those of load_network: null lets the file decide.
kind: file
path: null
node_table: null
format: null
directed: null
weight: null
encoding: null
decimal: null
sheet: null
variable: null
