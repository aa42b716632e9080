"""The use cases, a folder for each, and the rules on who sees what.

In a folder, `service` is what the API, the pages, the commands and the worker call, and `records` reads and
writes its rows. `visibility` alone decides who sees what, and `views` lists what each role is shown.
"""
