// Draws the API's documentation from its OpenAPI document.
SwaggerUIBundle({
  dom_id: "#api",
  url: document.getElementById("api").dataset.document,
  validatorUrl: null,
  docExpansion: "none",
  tagsSorter: "alpha",
  defaultModelsExpandDepth: 0,
});
