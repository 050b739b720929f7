"""Which estimated parameters the observed series can tell apart."""
