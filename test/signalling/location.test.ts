import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { positionIn } from '../../src/signalling/bodies/location.js';

fc.configureGlobal({ seed: 23032 });

const report = (latitude, longitude, type = '') =>
  `<?xml version="1.0"?><location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0"><Report ReportType="Emergency">
  <CurrentLocation><CurrentCoordinate><longitude${type}>${longitude}</longitude><latitude${type}>${latitude}</latitude>
  </CurrentCoordinate></CurrentLocation></Report></location-info>`;
const wrapped = (latitude, longitude, type = 'Normal') =>
  report(`<threebytes>${latitude}</threebytes>`, `<threebytes> ${longitude} </threebytes>`, ` type="${type}"`);

test('the three-byte coding is read in each quarter of the Earth, bare or in <threebytes>', () => {
  for (const form of [report, wrapped]) {
    assert.equal(positionIn(form(0x400000, 0x200000)), { latitude: 45, longitude: 45 });
    assert.equal(positionIn(form(0xa00000, 0x600000)), { latitude: -22.5, longitude: 135 });
    assert.equal(positionIn(form(0x200000, 0xe00000)), { latitude: 22.5, longitude: -45 });
    assert.equal(positionIn(form(0xe00000, 0x800000)), { latitude: -67.5, longitude: -180 });
    assert.equal(positionIn(form(-0x200000, -0x200000)), { latitude: -22.5, longitude: -45 });
    assert.equal(positionIn(form(0x400000, 2 ** 24)), { latitude: 45, longitude: 0 });
  }
});

test('any place that is coded as TS 23.032 says comes back to within three metres', () => {
  const angle = (most) => fc.integer({ min: -most * 1e6 + 1, max: most * 1e6 - 1 }).map((micro) => micro / 1e6);
  fc.assert(
    fc.property(angle(90), angle(180), (north, east) => {
      fc.pre(Math.hypot(north, east) > 0.01);
      const size = Math.floor((Math.abs(north) / 90) * 2 ** 23);
      const { latitude, longitude } = positionIn(
        wrapped(north < 0 ? size | 0x800000 : size, Math.floor((east / 360) * 2 ** 24) & 0xffffff),
      );
      return Math.abs(latitude - north) < 2.7e-5 && Math.abs(longitude - east) < 2.7e-5;
    }),
  );
});

test('degrees are taken as they are', () => {
  assert.equal(positionIn(report('-33.8688', '+151.2093')), { latitude: -33.8688, longitude: 151.2093 });
  assert.equal(positionIn(report(48, -11)), { latitude: 48, longitude: -11 });
  assert.equal(positionIn(wrapped(51.5, '-5.0E-4')), { latitude: 51.5, longitude: -0.0005 });
  const point = report(38.5, -121.5).replaceAll('CurrentCoordinate', 'PointCoordinate');
  assert.equal(positionIn(point), { latitude: 38.5, longitude: -121.5 });
});

test("a prefix, and MCVideo's namespace, make no difference", () => {
  const text = wrapped(0x400000, 0x200000)
    .replace(/<(\/?)(?=\w)/g, '<$1loc:')
    .replace('xmlns="urn:3gpp:ns:mcptt', 'xmlns:loc="urn:3gpp:ns:mcvideo');
  assert.equal(positionIn(text), { latitude: 45, longitude: 45 });
});

test('what is unreadable, encrypted, out of range or without a fix gives no position', () => {
  const bodies = [
    '',
    'not XML',
    report(48.1, 11.5).slice(0, -5),
    report(48.1, 11.5).replaceAll('Report', 'Configuration'),
    report(48.1, ''),
    report('0x10', 11.5),
    report('NaN', 11.5),
    report('1e999', 11.5),
    report(90.5, 11.5),
    report(48.1, 180.5),
    report(0, 0),
    wrapped(2 ** 24 + 1, 0x200000),
    wrapped(0x200000, -(2 ** 23) - 1),
    wrapped(0x400000, 0x200000, 'Encrypted'),
    report('<EncryptedData>1234</EncryptedData>', '<EncryptedData>1234</EncryptedData>'),
  ];
  for (const body of bodies) assert.is(positionIn(body), null, body);
});

test.run();
