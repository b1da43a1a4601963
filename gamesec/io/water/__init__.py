"""EPANET's ``.inp`` files.

`inp_text.py` checks the text, `toolkit.py` opens it in EPANET, and `epanet.py` reads its graph.
"""
