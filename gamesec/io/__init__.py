"""File formats: bytes in, tables and graphs out.

`load` chooses the reader for a network file. The readers are in `tables`, `graphs`, `matrices`,
`grids` and `water`, and what they share is in `reading`. The other modules write files and text.
"""
