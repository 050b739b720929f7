"""The forecast round: forecasts and their bands, judgement, switches of regime, and revisions."""
