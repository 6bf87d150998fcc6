size: ${n * 2}
