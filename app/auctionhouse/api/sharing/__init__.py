"""Shares the service fairly between rivals, in the API and the pages alike. `fair_share.py` says how."""
