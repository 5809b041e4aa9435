"""What any model of whole songs shares: their corpus, their scores, and their pictures."""
