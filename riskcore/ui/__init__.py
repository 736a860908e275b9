"""The dashboard: state, widgets and caching. The only package that imports Streamlit."""
