kind: built_in
name: ieee300
