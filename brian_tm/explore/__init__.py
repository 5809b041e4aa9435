"""The page of `brian-tm explore`, on the public interface alone."""
