export function booking(code, overrides = {}) {
  return {
    email_address: `${code}@email.com`,
    departure_time: "2099-01-02 03:04:00",
    departure_airport_code: "ATL",
    arrival_time: "2099-01-02 05:04:00",
    arrival_airport_code: "DFW",
    flight_duration: 120,
    flight_number: `F${code}`,
    confirmation_code: code,
    ticket_price: "1234.56",
    aircraft: "AircraftABC",
    booking_agency_email: "agency@email.com",
    ...overrides,
  };
}

/** What the consolidator should make of a booking. */
export function flight(code, airline, overrides) {
  const { flight_duration, ticket_price, aircraft, booking_agency_email, ...shared } = booking(code, overrides);
  return { ...shared, airline };
}

/** For `rowsThrough`: a sentinel for each of the consolidator's sources. */
export const BOOKINGS = { skyone_avro: (mark) => booking(String(mark)), sunset_avro: (mark) => booking(String(mark)) };

export function byCode(rows) {
  return rows.toSorted((a, b) => a.confirmation_code.localeCompare(b.confirmation_code));
}
