"""Making NeuraliNQ models. Only this package imports torch."""
