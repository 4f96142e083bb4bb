"""One recipe in each file. A file declares its `RECIPES`, and is found by being here."""
