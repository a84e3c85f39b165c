"""The error budget: what each difference between truth and belief does to each method."""
