flags:
  newCheckout: false
  rolloutPercent: 0
