// A process has one time zone. So once a request has a TZ of its own, the zone is switched whenever its code runs.
import { createHook } from "node:async_hooks";
import { currentScope, type Scope } from "./scope.js";

const real = process.env;
const HOST_ZONE = real.TZ;

let zone = HOST_ZONE;
let isFollowing = false;

const zoneOf = (scope: Scope | undefined) => (scope ? scope.env.TZ : HOST_ZONE);

/** Node has V8 and the C library look at the variable again when it is set or deleted. */
function switchTo(wanted: string | undefined): void {
  if (wanted === zone) return;
  zone = wanted;
  if (wanted === undefined) delete real.TZ;
  else real.TZ = wanted;
}

/** Gives the running code the time zone of `scope`, which it belongs to. A host with one zone pays nothing. */
export function followTimeZone(scope: Scope | undefined): void {
  if (!isFollowing && zoneOf(scope) === HOST_ZONE) return;
  switchTo(zoneOf(scope));
  if (isFollowing) return;
  isFollowing = true;
  // The zones of the callbacks that the running one is nested in.
  const outer: (string | undefined)[] = [];
  createHook({
    before() {
      outer.push(zone);
      switchTo(zoneOf(currentScope()));
    },
    after() {
      const previous = outer.pop();
      if (outer.length > 0) switchTo(previous);
    },
  }).enable();
}
