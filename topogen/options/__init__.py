"""The options of designing, evaluating, comparing and exporting. They import nothing large, so help is quick."""
