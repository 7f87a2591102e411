"""The types of a lead sheet. They import none of the other rooms."""
