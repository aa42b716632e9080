"""What serves any page: routing, sessions, forms, guards, rendering and static files."""
