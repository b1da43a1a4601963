# The paper's joint SDP (Lemma 3).
name: sdp
solver: clarabel  # clarabel, scs, mosek or auto
