apiVersion: 1
providers:
  - name: Hopyard
    folder: Hopyard
    type: file
    options:
      path: $HOPYARD_DASHBOARDS
