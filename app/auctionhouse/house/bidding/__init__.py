"""Taking a profit center's bid sheet, keeping it sealed, and giving a receipt for it."""
