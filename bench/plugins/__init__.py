"""Problems and formulations: how they are declared, found, loaded and fingerprinted."""
