defaults: [ga-sparse, _self_]
mutation: robust.move_site
