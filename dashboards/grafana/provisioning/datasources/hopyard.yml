apiVersion: 1
datasources:
  - name: Hopyard
    uid: hopyard
    type: prometheus
    access: proxy
    url: $HOPYARD_PROMETHEUS
    jsonData:
      timeInterval: 2s # the scrape interval in deploy/prometheus
