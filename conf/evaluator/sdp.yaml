# The paper's SDP.
name: sdp
solver: clarabel  # clarabel, scs, mosek or auto
