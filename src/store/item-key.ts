/** Names an item. In the shape of its columns, so that it can be spread into a row or a filter. */
export interface ItemKey {
  repo_id: number;
  number: number;
}
