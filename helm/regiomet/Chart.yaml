apiVersion: v2
name: regiomet
description: Hourly SYNOP reports in, the weather at your runway, road or orchard out
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
keywords: [weather, synop, kafka, fog, frost]
