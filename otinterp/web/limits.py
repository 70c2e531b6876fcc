"""What one server allows. docs/hosting.md lists these for hosts."""

UPLOAD_BYTES = 200_000_000
REGION_SECONDS = 60
OUTPUT_SECONDS = 120
SAMPLE_SECONDS = 12  # of a render that the keyboard plays
CURVE_POINTS = 256
STEPS = 64
STEPS_BYTES = 500_000_000
LAYERS_BYTES = 200_000_000  # of a plan that the browser synthesises from

MORPH_CACHE_BYTES = 800_000_000  # two minute-long stereo pairs in `spectral`, or seven in `layers`
REGION_CACHE_BYTES = 100_000_000
RENDER_CACHE_BYTES = 100_000_000
FOLDER_BYTES = 4_000_000_000
UNUSED_FILE_SECONDS = 15 * 60

WORK_SECONDS = 10 * 60
UPLOADS_AT_ONCE = 16
BACKLOG = 64  # requests of one kind that may run or wait at once
