kind: built_in
name: ieee118
