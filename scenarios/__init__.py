"""What is known and what may go wrong: cases, disruptions and plans. Not public: use `twin`."""
