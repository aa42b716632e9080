"""Core payments: VCG payments, raised until no coalition could outbid the winners."""
