# A baseline: the most central nodes.
name: centrality
measure: degree  # degree, pagerank or betweenness
