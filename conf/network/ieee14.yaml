kind: built_in
name: ieee14
