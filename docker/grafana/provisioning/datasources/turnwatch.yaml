# Grafana fills in each $NAME from its environment.
apiVersion: 1
datasources:
  - name: turnwatch live
    uid: turnwatch-live
    type: grafana-mqtt-datasource
    jsonData:
      uri: tcp://broker:1883
      username: $MQTT_USERNAME
    secureJsonData:
      password: $MQTT_PASSWORD

  - name: turnwatch history
    uid: turnwatch-history
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    user: $INFLUXDB_READ_USER
    jsonData:
      dbName: turnwatch
      timeInterval: 100ms
    secureJsonData:
      password: $INFLUXDB_READ_USER_PASSWORD
