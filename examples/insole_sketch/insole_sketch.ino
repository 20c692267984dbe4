// Sends one foot's force-sensing resistors to gaitrig, 200 times a second.
// Wire each from the supply to an analog pin, with 10 kΩ from that pin to ground.
// In the node's file: driver = "serial", and a name in `channels` for each pin.

const uint8_t PINS[] = {A0, A1, A2, A3, A4, A5};
const uint8_t COUNT = sizeof(PINS);
const uint32_t PERIOD_US = 5000;

uint32_t due_us;
uint16_t counter, crc;

// Sends a number, low byte first, and adds it to the CRC-16/CCITT-FALSE.
void send(uint32_t value, uint8_t bytes) {
  for (; bytes > 0; bytes--, value >>= 8) {
    Serial.write((uint8_t)value);
    crc ^= (uint16_t)(value & 0xFF) << 8;
    for (uint8_t bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
  }
}

void setup() {
  Serial.begin(115200);
  due_us = micros();
}

void loop() {
  if ((int32_t)(micros() - due_us) < 0) return;
  due_us += PERIOD_US;

  int16_t values[COUNT];
  uint32_t before_us = micros();
  for (uint8_t i = 0; i < COUNT; i++) values[i] = analogRead(PINS[i]);
  uint32_t middle_us = before_us + (micros() - before_us) / 2;

  send(0x5AA5, 2);
  crc = 0xFFFF;
  send(COUNT, 1);
  send(counter++, 2);
  send(middle_us, 4);
  for (uint8_t i = 0; i < COUNT; i++) send(values[i], 2);
  send(crc, 2);
}
