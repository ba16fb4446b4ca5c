persistence: {existingClaim: restored-state}
