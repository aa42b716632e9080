"""A bid sheet back to cells: the editor's table, the template and the downloads."""
