import assert from "node:assert/strict";
import { it } from "node:test";
import { expiryTime, httpDate } from "../../src/codec/dates.ts";

const NOW = Date.UTC(2030, 0, 1);

it("reads every form of expiry", () => {
  const offsets = {
    "+30s": 30,
    "+10m": 600,
    "+1h": 3600,
    "-1d": -86400,
    "+3M": 90 * 86400,
    "+10y": 3650 * 86400,
    "+1.5h": 5400,
    NOW: 0,
  };
  for (const [text, seconds] of Object.entries(offsets))
    assert.equal(expiryTime(text, NOW), NOW + seconds * 1000, text);
  const moment = 1_900_000_000;
  for (const form of [
    moment,
    `${moment}`,
    new Date(moment * 1000),
    "Sun, 17-Mar-2030 17:46:40 GMT",
    "2030-03-17T17:46:40Z",
  ]) {
    assert.equal(expiryTime(form, NOW), moment * 1000);
  }
});

it("refuses what is no time", () => {
  for (const bad of ["soon", "+3 days", "", "in 5", new Date(Number.NaN), NOW])
    assert.throws(() => expiryTime(bad, NOW), /cannot read/);
});

it("writes dates as Date does", () => {
  for (let time = -1e12; time < 2.5e14; time += 98_765_432_109)
    assert.equal(httpDate(time), new Date(time).toUTCString());
  assert.equal(httpDate(0, "-"), "Thu, 01-Jan-1970 00:00:00 GMT");
});
