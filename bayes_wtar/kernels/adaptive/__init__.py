"""The path of a threshold that drifts and breaks: its filter, its draws and its smoother."""
