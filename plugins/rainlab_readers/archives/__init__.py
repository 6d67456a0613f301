"""Archives of a weather or climate model's runs."""
