kind: built_in
name: ieee57
