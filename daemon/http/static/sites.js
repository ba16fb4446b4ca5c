// A tree's GeoJSON as linked sites.

/**
 * Sites by id. `parent` is a site, or null for the root and outside the tree; `carries` is the size
 * of the subtree, and 0 outside the tree.
 */
export function sitesOf({ features }) {
  const points = features.filter(({ geometry }) => geometry.type === "Point");
  const sites = new Map();
  for (const { geometry, properties } of points) {
    const [{ id, parent, distance }, [x, y]] = [properties, geometry.coordinates];
    const carries = parent === null ? 0 : 1;
    sites.set(id, { id, x, y, distance, carries, isRoot: parent === id, waiting: 0 });
  }
  for (const { properties } of points) {
    const site = sites.get(properties.id);
    site.parent = site.isRoot ? null : (sites.get(properties.parent) ?? null);
    if (site.parent) site.parent.waiting += 1;
  }
  const ready = [...sites.values()].filter((site) => !site.waiting);
  for (const { parent, carries } of ready) {
    if (!parent) continue;
    parent.carries += carries;
    if (--parent.waiting === 0) ready.push(parent);
  }
  return sites;
}
