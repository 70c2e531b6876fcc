"""What Hugging Face Spaces and `python app.py` start."""

from otinterp.web import serve

if __name__ == "__main__":
    serve()
