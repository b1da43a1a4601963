kind: built_in
name: ieee30
