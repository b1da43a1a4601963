# Every attack set.
name: enumeration
