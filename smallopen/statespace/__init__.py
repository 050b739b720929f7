"""The linear Gaussian state-space model: its Kalman filter and its smoother."""
