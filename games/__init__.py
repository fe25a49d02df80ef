"""Python games for OpenSpiel. Importing this package registers them."""
