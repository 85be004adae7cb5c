# The gateway of compose.yaml. For a real lathe, change `devices` and `job`.
machine: simulated
mqtt:
  url: tcp://broker:1883
  username: simulated
  password_env: MQTT_PASSWORD
  json: true
  commands: true
web:
  listen: "0.0.0.0:8080"
  token_env: PAGE_TOKEN
devices:
  amplifier:
    driver: modbus
    url: tcp://simulator:5020
    signals:
      fx_n: {address: 0, scale: 0.1}
      fy_n: {address: 1, scale: 0.1}
      fz_n: {address: 2, scale: 0.1}
      speed_m_min: {address: 3, scale: 0.1}
      feed_mm_rev: {address: 4, scale: 0.001}
      depth_mm: {address: 5, scale: 0.01}
job: {tool: T1, nose_radius_mm: 0.4, rake_deg: -6}
limits: {ra_um: 3.2}
