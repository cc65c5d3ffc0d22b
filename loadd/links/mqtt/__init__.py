"""MQTT, with discovery for Home Assistant. docs/mqtt.md has the topics."""
