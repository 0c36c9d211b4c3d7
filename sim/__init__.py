"""From a case, a plan and disruptions to episodes and their measures. Not public: use `twin`."""
