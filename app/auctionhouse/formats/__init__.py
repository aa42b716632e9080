"""Bid sheets, round files and benchmark files, in and out.

The modules beside the folders serve every format: names, exact numbers, JSON text and lists of faults.
"""
