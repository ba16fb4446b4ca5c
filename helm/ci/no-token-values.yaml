auth: {enabled: false}
