// Web Mercator. World coordinates run from 0 to 1, and repeat to the east and west.

const RADIAN = Math.PI / 180;
const POLE = 85.05;
const EQUATOR_KM = 40_075;
const CLOSEST = 2 ** 22; // pixels around the world: about 6 m a pixel at 52°
const CLOSEST_FIT = 2 ** 18;

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
export const worldX = (longitude) => longitude / 360 + 0.5;
export const worldY = (latitude) =>
  0.5 - Math.atanh(Math.sin(clamp(latitude, -POLE, POLE) * RADIAN)) / (2 * Math.PI);
export const longitudeOf = (x) => (x - 0.5) * 360;
export const latitudeOf = (y) => Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIAN;

/** The narrowest span of a world coordinate, allowing for points on both sides of 180°. */
function span(values, wraps) {
  const [plain, turned] = [0, wraps ? 0.5 : 0].map((cut) => {
    let [low, high] = [Infinity, -Infinity];
    for (const value of values) {
      const moved = value < cut ? value + 1 : value;
      if (moved < low) low = moved;
      if (moved > high) high = moved;
    }
    return { middle: (low + high) / 2, size: high - low };
  });
  return turned.size < plain.size - 0.1 ? turned : plain;
}

export class Viewport {
  x = 0.5;
  y = 0.5;
  scale = 1000;
  width = 1;
  height = 1;

  screenX(x) {
    const east = x - this.x;
    return (east - Math.round(east)) * this.scale + this.width / 2;
  }

  screenY(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  project({ latitude, longitude }) {
    return [this.screenX(worldX(longitude)), this.screenY(worldY(latitude))];
  }

  placeAt(left, top) {
    const x = this.x + (left - this.width / 2) / this.scale;
    return {
      latitude: latitudeOf(this.y + (top - this.height / 2) / this.scale),
      longitude: longitudeOf(x - Math.floor(x)),
    };
  }

  shows(left, top, margin = 0) {
    return left >= -margin && top >= -margin && left < this.width + margin && top < this.height + margin;
  }

  get kmPerPixel() {
    return (EQUATOR_KM * Math.cos(latitudeOf(this.y) * RADIAN)) / this.scale;
  }

  moveTo(x, y) {
    this.x = x - Math.floor(x);
    this.y = clamp(y, 0, 1);
  }

  pan(right, down) {
    this.moveTo(this.x - right / this.scale, this.y - down / this.scale);
  }

  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [right, down] = [left - this.width / 2, top - this.height / 2];
    this.pan(-right, -down);
    this.scale = clamp(this.scale * factor, this.width, CLOSEST);
    this.pan(right, down);
  }

  fit(xs, ys) {
    if (!xs.length) return;
    const [across, down] = [span(xs, true), span(ys, false)];
    const scale = Math.min((this.width * 0.8) / across.size, (this.height * 0.78) / down.size);
    this.scale = clamp(scale, this.width, CLOSEST_FIT);
    this.moveTo(across.middle, down.middle);
  }
}
