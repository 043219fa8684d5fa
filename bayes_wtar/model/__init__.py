"""The threshold autoregression's specification, checked against its data."""
